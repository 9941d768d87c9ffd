import fc from "fast-check";
import { gibbs, MillinerError } from "milliner";
import { jags, readDump } from "milliner/jags";
import { describe, expect, it } from "vitest";
import { ONE_DRAW } from "./support.ts";

const RUNS = Number(process.env.FUZZ_RUNS ?? 100);

function expectResultOrRefusal(texts, read) {
  const property = fc.property(texts, (text) => {
    try {
      read(text);
    } catch (error) {
      if (!(error instanceof MillinerError)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: RUNS });
}

const oneOf = (words) => fc.constantFrom(...words.split(" "));
const joined = (items, between, maxLength) => fc.array(items, { maxLength }).map((all) => all.join(between));
const filled = (write, ...parts) => fc.tuple(...parts).map((each) => write(...each));

/** A valid text, with a few of its words replaced by others or removed. */
function damaged(text) {
  const words = text.split(" ");
  const edit = fc.tuple(fc.nat(words.length - 1), fc.constantFrom("", "0", "-1", "1e999", '"', ...words));
  return fc
    .array(edit, { minLength: 1, maxLength: 3 })
    .map((edits) => edits.reduce((all, [i, word]) => all.with(i, word), words).join(" "));
}

describe("any model gives a fit or a MillinerError", () => {
  const data = {
    N: 2,
    v: [0.3, 0.7],
    y: [1, null],
    none: [],
    M: [
      [2, 1],
      [1, 2],
    ],
  };
  const run = (text) => gibbs(jags(text), data, ONE_DRAW);
  const leaf = oneOf("0 1 2 -1 0.5 1e999 N v y M none u k v[k] M[k,] M[,1] v[] (2:1) (1:3)");
  const functions = oneOf(
    "c sum prod max mean sd sort rank order rep t inverse logdet inprod interp.lin dim length ifelse log round pow " +
      "dnorm pgamma qpois qbeta logdensity.cat logdensity.mnorm logdensity.dirch logdensity.wish logdensity.multi",
  );
  const { formula } = fc.letrec((tie) => ({
    formula: fc.oneof(
      { maxDepth: 2 },
      leaf,
      filled((a, sign, b) => `(${a} ${sign} ${b})`, tie("formula"), oneOf("+ - * / ^ %*% : < == &&"), tie("formula")),
      filled((name, args) => `${name}(${args})`, functions, joined(tie("formula"), ", ", 3)),
      filled((name, indices) => `${name}[${indices}]`, oneOf("v M none"), joined(tie("formula"), ", ", 2)),
    ),
  }));
  const around = (statement) => `model { u ~ dnorm(0, 1)  k ~ dcat(v)  ${statement} }`;

  it("from any characters", () => expectResultOrRefusal(fc.string({ unit: "binary" }), run));

  it("from a damaged model", () => {
    const text = `var p [ N ] ; data { z <- N + 1 } model { for ( i in 1 : N ) { y [ i ] ~ dbin ( p [ i ] , z )
      logit ( p [ i ] ) <- a * v [ i ] } a ~ dnorm ( 0 , 1 ) T ( 0 , ) b [ 1 : 2 ] ~ dmnorm ( v [ ] , M [ , ] ) }`;
    expectResultOrRefusal(damaged(text), run);
  });

  it("from any formula", () =>
    expectResultOrRefusal(
      formula.map((each) => around(`x <- ${each}`)),
      run,
    ));

  it("from any arguments of a distribution", () => {
    const law = oneOf(
      "dcat(_) ddirch(_) dpois(_) dnorm(_,_) dbin(_,_) dunif(_,_) dmnorm(_,_) dwish(_,_) dmulti(_,_) dmt(_,_,_) " +
        "dnormmix(_,_,_) dhyper(_,_,_,_) dinterval(_,_) dround(_,_) dsum(_,_) dgamma(_,_)T(_,) dpois(_)I(_,_)",
    );
    const write = (target, text, args) => around(`${target} ~ ${text.replaceAll("_", () => args.pop())}`);
    const args = fc.array(leaf, { minLength: 4, maxLength: 4 });
    expectResultOrRefusal(
      filled((a, b, c) => write(a, b, [...c]), oneOf("x x[1:2] y y[1] N"), law, args),
      run,
    );
  });
});

describe("any dump gives data or a MillinerError", () => {
  it("from any characters", () => expectResultOrRefusal(fc.string({ unit: "binary" }), readDump));

  it("from a damaged dump", () => {
    const text = `a <- c ( 1 , NA ) ; "b" <- structure ( 1 : 4 , dim = c ( 2L , 2L ) )
      list ( n = numeric ( 2 ) , d = structure ( .Data = c ( 1 , 2 ) , .Dim = c ( 1 , 2 ) ) )`;
    expectResultOrRefusal(damaged(text), readDump);
  });

  it("from any calls", () => {
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        oneOf('0 1 2 -1 0.5 NA Inf NULL "s" 1:4 2:1'),
        filled(
          (name, args) => `${name}(${args})`,
          oneOf("c list structure numeric as.integer"),
          joined(
            filled((name, each) => name + each, oneOf("  .Data= .Dim= a="), tie("value")),
            ", ",
            3,
          ),
        ),
      ),
    }));
    expectResultOrRefusal(
      value.map((each) => `x <- ${each}`),
      readDump,
    );
  });

  it("reads back any matrix, in either order", () => {
    const entry = fc.option(fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0));
    const matrices = fc
      .integer({ min: 1, max: 4 })
      .chain((width) =>
        fc.array(fc.array(entry, { minLength: width, maxLength: width }), { minLength: 1, maxLength: 4 }),
      );
    const property = fc.property(matrices, (A) => {
      const rest = (lines) => `c(${lines.flat().map((x) => x ?? "NA")}), .Dim = c(${A.length}, ${A[0].length})`;
      expect(readDump(`A <- structure(${rest(A[0].map((_, j) => A.map((row) => row[j])))})`)).toEqual({ A });
      expect(readDump(`list(A = structure(.Data = ${rest(A)}))`)).toEqual({ A });
    });
    fc.assert(property, { seed: 1, numRuns: 50 });
  });
});
