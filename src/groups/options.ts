import type { DrawKind } from "@milliner/filters";
import type { GibbsOptions } from "@milliner/gibbs";
import type { TableOptions } from "../node/table/types.ts";

/** Settings of {@link byGroup}. Each has the meaning of the command's flag of that name. */
export interface GroupOptions extends Omit<TableOptions, "dropMissing"> {
  /** The column whose values name the groups. */
  by: string;
  /** Each group's seed comes from this and its label. The default is a new one. */
  seed?: number | string;
  /** The groups to run at once. The default is one for each core. The results do not depend on it. */
  threads?: number;
  /** The `redis://` or `rediss://` URL through which `milliner worker` takes the groups, in place of threads. */
  queue?: string;
  /** Ends the run. The groups that have not finished are not given. */
  signal?: AbortSignal;
  /** Leaves out the rows that lack a value which the model reads. */
  dropMissing?: boolean;
  /** For filter and learn: the column of observations, or that of each named observation. */
  column?: string | Readonly<Record<string, string>>;
  /** For filter and learn: what is done to the observations. */
  transform?: "none" | "log-returns";
  /** For filter and learn: the column of each input that has another name. */
  inputs?: Readonly<Record<string, string>>;
  /** For filter and learn: values in place of the model's. */
  params?: Readonly<Record<string, number>>;
  /** For filter and learn: the number of particles. */
  particles?: number;
  /** For filter and learn: the number of steps to forecast. */
  forecast?: number;
  /** For a forecast: the path of a table of the inputs ahead, for each group or for all. */
  future?: string;
  /** For filter: estimates each state from the whole series. */
  smooth?: boolean;
  /** One of the methods of the command. */
  method?: "auto" | "gars" | "rou" | "bootstrap" | "pgibbs" | "pmmh";
  /** For filter the kind of draws, and otherwise the number to keep from each chain. */
  draws?: DrawKind | number;
  /** For learn and gibbs: the number of chains. */
  chains?: number;
  /** For learn and gibbs: each group goes on until it has this bulk ESS. `draws` is then the most. */
  ess?: number;
  /** For learn and gibbs: the sweeps to discard first. */
  warmup?: number;
  /** For learn and gibbs: keeps one sweep in so many. */
  thin?: number;
  /** For gibbs: the names to keep. */
  record?: GibbsOptions["record"];
  /** For gibbs: starting values. */
  inits?: GibbsOptions["inits"];
}

/** What came of one group: a result, or else an error. */
export type GroupResult =
  | {
      /** The group's value of the column `by`, as text. */
      label: string;
      /** The object that the command prints with `--json` for a single run. */
      result: Record<string, unknown>;
      /** There is none. */
      error?: undefined;
    }
  | {
      /** The group's value of the column `by`, as text. */
      label: string;
      /** There is none. */
      result?: undefined;
      /** The cause, and a remedy. */
      error: string;
    };
