import { useEffect, useState } from 'preact/hooks';
import { parseAddress, type Route } from './rules/address';

export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    follow();
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return parseAddress(hash);
}

export const go = (address: string): void => location.assign(address);

/** For small steps, which would otherwise bury the Back button. */
export const goInPlace = (address: string): void => location.replace(address);
