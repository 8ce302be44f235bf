import type { Server } from 'node:http';

const BODY = JSON.stringify({
  statusCode: 400,
  error: 'Bad Request',
  message: 'The URL must be percent-encoded as UTF-8, as in q=caf%C3%A9',
});

/** curl sends `?q=café` as typed. Node refuses that, and Fastify would only say "Client Error". */
export function explainUnencodedUrls(server: Server): void {
  server.prependListener('clientError', (error: NodeJS.ErrnoException, socket) => {
    if (error.code !== 'HPE_INVALID_URL' || !socket.writable) return;
    const head = `Content-Type: application/json\r\nContent-Length: ${BODY.length}`;
    socket.write(`HTTP/1.1 400 Bad Request\r\n${head}\r\nConnection: close\r\n\r\n${BODY}`);
    // Fastify's own listener comes next, and leaves a destroyed socket alone.
    socket.destroy();
  });
}
