import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';

export interface Call {
  path: string;
  body?: object;
  token?: string;
  /** Hang up after this long, if no answer has come. */
  patience?: number;
}

export interface Answer<Body> {
  status: number;
  body: Body;
}

const agent = new Agent({ keepAlive: true, timeout: 30_000 });

/** Resolves to nothing if the client left first. Any other broken connection is an error. */
export function send<Body>(url: string, call: Call): Promise<Answer<Body> | undefined> {
  const { path, body, token, patience } = call;
  const method = body ? 'POST' : 'GET';
  const headers = {
    ...(body && { 'content-type': 'application/json' }),
    ...(token && { authorization: `Bearer ${token}` }),
  };

  return new Promise((resolve, reject) => {
    const outgoing = request(url + path, { agent, method, headers }, (incoming) => {
      clearTimeout(leaving);
      text(incoming)
        .then((json) => ({ status: incoming.statusCode ?? 0, body: JSON.parse(json) }))
        .then(resolve, reject);
    });
    const leave = () => (resolve(undefined), outgoing.destroy());
    const leaving = patience === undefined ? undefined : setTimeout(leave, patience);
    outgoing.on('timeout', () => outgoing.destroy(new Error(`No answer to ${method} ${path}`)));
    outgoing.on('error', reject).end(body && JSON.stringify(body));
  });
}
