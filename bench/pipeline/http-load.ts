import { once } from 'node:events';
import { connect } from 'node:net';

const CONNECTIONS = 32;

/** One request at a time on a kept connection. It parses almost nothing, since it shares the cores with the server. */
async function hammer({ hostname, port, pathname }: URL, untilMs: number): Promise<number> {
  const socket = connect(Number(port), hostname).setNoDelay().setEncoding('latin1');
  const request = `GET ${pathname} HTTP/1.1\r\nHost: ${hostname}\r\n\r\n`;
  let answers = 0;
  let text = '';
  socket.on('data', (piece: string) => {
    if (!(text += piece).endsWith('}]}')) return;
    if (!text.startsWith('HTTP/1.1 200') || !text.includes('"rank":10,'))
      socket.destroy(new Error(`A wrong answer: ${text}`));
    text = '';
    answers++;
    if (Date.now() < untilMs) socket.write(request);
    else socket.end();
  });
  socket.setTimeout(5_000, () => socket.destroy(new Error(`No whole top ten: ${text}`)));
  socket.write(request);
  await once(socket, 'close');
  return answers;
}

export async function requestsPerSecond(url: string, seconds: number): Promise<number> {
  const untilMs = Date.now() + seconds * 1000;
  const answers = await Promise.all(Array.from({ length: CONNECTIONS }, () => hammer(new URL(url), untilMs)));
  return answers.reduce((a, b) => a + b) / seconds;
}
