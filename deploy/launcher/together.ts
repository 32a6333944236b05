interface Disposable {
  dispose(): Promise<void>;
}

/** Starts several things at once. If one fails, the others are given up or ended, and its error is thrown. */
export async function startTogether<const T extends readonly Disposable[]>(
  starts: { [K in keyof T]: (signal: AbortSignal) => Promise<T[K]> },
  signal?: AbortSignal,
): Promise<T> {
  const failure = new AbortController();
  const either = signal ? AbortSignal.any([signal, failure.signal]) : failure.signal;
  const results = await Promise.all(starts.map((start) => start(either).catch((error) => failure.abort(error))));
  const started = results.filter((result) => result !== undefined);
  if (!either.aborted) return started as unknown as T;
  await disposeAll(started);
  throw either.reason;
}

export async function disposeAll(all: readonly Disposable[]): Promise<void> {
  await Promise.all(all.map((each) => each.dispose()));
}
