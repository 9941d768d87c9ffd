/** A word as a POSIX shell needs it. */
export function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** How the user's shell finds this program: an install in a project is not on the path. */
export function programName(): string {
  return process.env.npm_command !== undefined || /node_modules/.test(process.argv[1]) ? "npx milliner" : "milliner";
}

/** A command with its files and flags, ready to paste after the program's name. */
export function commandLine(command: string, files: readonly (string | undefined)[], flags: object): string {
  const paths = files.filter((file) => file !== undefined).map((file) => (/^-./.test(file) ? `./${file}` : file));
  const words = Object.entries(flags).flatMap(([key, value]): string[] => {
    const flag = `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    if (value === undefined || value === false) return [];
    return value === true ? [flag] : [value].flat().flatMap((each) => [flag, String(each)]);
  });
  return [command, ...paths, ...words].map(quoted).join(" ");
}
