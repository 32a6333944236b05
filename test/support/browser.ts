import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliDecompressSync } from 'node:zlib';
import { type Browser, chromium, type LaunchOptions } from 'playwright-core';

const MODULES = fileURLToPath(new URL('../../node_modules', import.meta.url));
const PACKAGE = join(MODULES, '@sparticuz/chromium');
const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const LAUNCH = { headless: true, timeout: 120_000, args: ['--disable-gpu', '--no-zygote'] };

/** Starts headless Chromium: the one on PATH if it works, else the Linux build inside @sparticuz/chromium. */
export async function launchBrowser(): Promise<Browser> {
  const executablePath = findOnPath();
  // Ubuntu's `chromium-browser` can be a script that only says how to install a snap.
  const installed = executablePath && (await chromium.launch({ ...LAUNCH, executablePath }).catch(() => undefined));
  return installed || chromium.launch({ ...LAUNCH, ...packagedChromium() });
}

function findOnPath(): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

/** The package brings the libraries (NSS, expat) and the fonts that a bare machine lacks. */
function packagedChromium(): LaunchOptions {
  const { version } = JSON.parse(readFileSync(join(PACKAGE, 'package.json'), 'utf8'));
  const folder = join(MODULES, '.cache/clicklog', `chromium-${version}`);
  if (!existsSync(folder)) unpack(folder);
  return {
    executablePath: join(folder, 'chromium'),
    env: { ...process.env, LD_LIBRARY_PATH: join(folder, 'lib'), FONTCONFIG_FILE: join(folder, 'fonts.conf') },
  };
}

/** Unpacks beside `folder` and then renames, so that test files running at once never see half a browser. */
function unpack(folder: string): void {
  mkdirSync(dirname(folder), { recursive: true });
  const draft = mkdtempSync(`${folder}.`);
  const inflate = (name: string) => brotliDecompressSync(readFileSync(join(PACKAGE, 'bin', `${name}.br`)));
  try {
    writeFileSync(join(draft, 'chromium'), inflate('chromium'), { mode: 0o755 });
    for (const name of ['al2023.tar', 'fonts.tar', 'swiftshader.tar']) {
      execFileSync('tar', ['-xf', '-', '-C', draft], { input: inflate(name) });
    }
    const fonts = '<dir prefix="relative">fonts</dir><cachedir prefix="xdg">fontconfig</cachedir>';
    writeFileSync(join(draft, 'fonts.conf'), `<fontconfig>${fonts}</fontconfig>`);
    renameSync(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}
