/** The arguments for `clicklog start`, from those after `npm run stack --`. */
export function startArguments(given: string[]): string[] {
  return given.length === 0 ? ['--demo'] : given.filter((argument) => argument !== '--no-demo');
}
