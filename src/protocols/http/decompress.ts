import { pipeline, type Readable, type Transform } from 'node:stream';
import { constants, createBrotliDecompress, createUnzip } from 'node:zlib';

const MAX_ENCODINGS = 3;

/** The body as it was before its `Content-Encoding`. It unpacks only as fast as it is read. */
export function decompress(body: Readable, contentEncoding: string | undefined): Readable {
  if (contentEncoding === undefined) return body;
  const encodings = contentEncoding.toLowerCase().split(/\s*,\s*/, MAX_ENCODINGS);
  return encodings.reduceRight((stream, encoding) => {
    const decoder = decoderFor(encoding);
    // An error destroys the decoder too, which is where the reader meets it.
    return decoder ? pipeline(stream, decoder, () => {}) : stream;
  }, body);
}

function decoderFor(encoding: string): Transform | undefined {
  if (encoding === 'br')
    return allowEmpty(createBrotliDecompress({ flush: constants.BROTLI_OPERATION_FLUSH }));
  return /^(?:(?:x-)?gzip|deflate)$/.test(encoding) ? allowEmpty(createUnzip()) : undefined;
}

/** No bytes at all, as after HEAD or 204, are an empty body. Too few are an error, so that none go missing unseen. */
function allowEmpty(decoder: Transform): Transform {
  let isEmpty = true;
  const [transform, flush] = [decoder._transform.bind(decoder), decoder._flush.bind(decoder)];
  decoder._transform = (chunk: Buffer, encoding, done) => {
    isEmpty &&= chunk.length === 0;
    transform(chunk, encoding, done);
  };
  decoder._flush = (done) => (isEmpty ? done() : flush(done));
  return decoder;
}
