import { isUtf8 } from 'node:buffer';
import { MIMEType, TextDecoder } from 'node:util';
import { BadRequestException, UnsupportedMediaTypeException } from '@nestjs/common';
import type { FastifyInstance, FastifyRequest } from 'fastify';

/** In hex. UTF-32LE comes first, as its mark begins with that of UTF-16LE. */
const BYTE_ORDER_MARKS = Object.entries({
  'utf-32le': 'fffe0000',
  'utf-32be': '0000feff',
  'utf-16le': 'fffe',
  'utf-16be': 'feff',
  'utf-8': 'efbbbf',
});

/** In these charsets a short name can be valid UTF-8 by chance, so their label is believed. */
const EAST_ASIAN = /^(gb|big5|euc-|shift_jis|iso-2022)/;

/** Fastify's own parser takes every body for UTF-8, and silently replaces the bytes that are not. */
export function acceptOnlyJson(fastify: FastifyInstance): void {
  const parseJson = fastify.getDefaultJsonParser('error', 'error');
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser<Buffer>(
    'application/json',
    { parseAs: 'buffer' },
    (request, bytes, done) => parseJson(request, readText(bytes, request), done),
  );
  fastify.addContentTypeParser('*', (_request, _body, done) =>
    done(new UnsupportedMediaTypeException('Send JSON, with Content-Type: application/json')),
  );
}

function readText(bytes: Buffer, { headers }: FastifyRequest): string {
  const compression = headers['content-encoding'];
  if (compression && compression !== 'identity' && !isUtf8Text(bytes)) {
    throw new UnsupportedMediaTypeException(
      `The body has Content-Encoding: ${compression}. Send it uncompressed.`,
    );
  }

  const start = bytes.toString('hex', 0, 4);
  const [marked] = BYTE_ORDER_MARKS.find(([, mark]) => start.startsWith(mark)) ?? [];
  const charset = marked ?? new MIMEType(headers['content-type']!).params.get('charset');
  const decoder = decoderFor(charset || 'utf-8');

  const text = decoder && decode(bytes, decoder);
  if (text !== undefined && EAST_ASIAN.test(decoder!.encoding)) return text;

  // Some clients put a wrong label on UTF-8, and other text is hardly ever valid UTF-8 by chance.
  if (isUtf8Text(bytes)) return bytes.toString();
  if (!decoder) {
    throw new UnsupportedMediaTypeException(`The charset ${charset} is not supported. Send UTF-8.`);
  }

  if (text !== undefined) return text;
  throw new BadRequestException(
    `The body is not valid ${decoder.encoding.toUpperCase()}. Send UTF-8, or name the body's ` +
      'charset, as in Content-Type: application/json; charset=windows-1252',
  );
}

/** JSON holds no NUL, so one is a sign of UTF-16, which can otherwise pass for UTF-8. */
function isUtf8Text(bytes: Buffer): boolean {
  return isUtf8(bytes) && !bytes.includes(0);
}

function decoderFor(charset: string): TextDecoder | undefined {
  try {
    return new TextDecoder(charset, { fatal: true });
  } catch {
    return undefined;
  }
}

function decode(bytes: Buffer, decoder: TextDecoder): string | undefined {
  if (decoder.encoding === 'utf-8' && !isUtf8Text(bytes)) return undefined;
  try {
    // Unless it is streaming, Node 20 reads windows-1252 as Latin-1, which has no ’ and no €.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}
