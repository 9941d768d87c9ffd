/** The library's remedies name its options and functions. These are the same remedies for the command line. */
const REWORDINGS: readonly (readonly [RegExp, string])[] = [
  [/ \((?:option \w+(?:: (?:"[^"]*"|true|false| or )+)?|the first argument of series)\)/g, ""],
  [/\b([Uu]se|or) method "(\w+)" or "(\w+)"/g, "$1 --method $2 or $3"],
  [/\b(?:The m|M|m)ethod "(\w+)"/g, "--method $1"],
  [/Leave out method and draws/g, "Leave out --method and --draws"],
  [/the default method and draws/g, "the default --method and --draws"],
  [/Leave out draws,/g, "Leave out --draws,"],
  [/\bdraws counts them/g, "--draws counts them"],
  [/leave particles out/g, "leave out --particles"],
  [/\b([Uu]se (?:more|fewer)) particles\b/g, "$1 --particles"],
  [/Use a longer warm-up and more draws/g, "Use a longer --warmup and more --draws"],
  [/or a longer warmup/g, "or a longer --warmup"],
  [/times as many draws/g, "times as many --draws"],
  [/Run more chains/g, "Run more --chains"],
  [/Give it one in params, or learn it with learn\(\)/g, "Give it one with --param, or learn it with milliner learn"],
  [/and use learn\./g, "and use milliner learn."],
  [/, in the options or in the model/g, ", in the model"],
  [/names with record, or fewer draws with thin/g, "names with --record, or fewer draws with --thin"],
  [/\b([Ii]n) (record|inits)(?=[:,.]| must)/g, "$1 --$2"],
  [/^(inits|record) (has|must)/g, "--$1 $2"],
  [/^(chains|draws|ess|warmup|thin|threads|particles) must/g, "--$1 must"],
  [/\bLeave (chains|warmup|thin|seed|method|particles|record|inits) out\b/g, "Leave out --$1"],
  [/(Unknown name "[^"]*") in params/g, "$1 in --param"],
  [/Resume it with more draws/g, "Use --resume with more --draws"],
  [/Resume it (first|to finish)/g, "Use --resume $1"],
];

export function inFlags(message: string): string {
  return REWORDINGS.reduce((text, [phrase, reworded]) => text.replace(phrase, reworded), message);
}
