import { isUtf8 } from 'node:buffer';
import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { BrineError, codeOf, messageOf } from '../data/errors/errors.ts';
import { oneOf, param, text, type Type, withDefault } from '../data/schema/types.ts';
import { define, type ExecutionFunction } from '../execution/context.ts';

const bytes: Type<Buffer> = {
  expects: 'text or bytes',
  convert(value) {
    const content = value instanceof Uint8Array ? value : text.convert(value);
    return content === undefined ? undefined : Buffer.from(content);
  },
};
const checksum = param(withDefault(oneOf('md5', 'sha256', 'sha512'), 'md5'), 'The hash algorithm.');
const signed = { string: param(bytes, 'The text that is signed.'), shared_secret: param(bytes, 'The secret key.') };

const instrParam = param(bytes, 'The text to hash.');

const digestBy = (algorithm: string): ExecutionFunction =>
  define({
    doc: `Give the ${algorithm} hash of a text.`,
    example: 'hello',
    params: { instr: instrParam },
    run: ({ instr }) => createHash(algorithm).update(instr).digest('hex'),
  });

export const md5_digest = digestBy('md5');
export const sha256_digest = digestBy('sha256');
export const sha512_digest = digestBy('sha512');

export const digest = define({
  doc: 'Give the hash of a text.',
  example: 'hello sha256',
  params: { instr: instrParam, checksum },
  run: ({ instr, checksum }) => createHash(checksum).update(instr).digest('hex'),
});

export const digest_file = define({
  doc: 'Give the hash of a file.',
  example: '/etc/hosts sha256',
  params: { infile: param(text, 'The file.'), checksum },
  async run({ infile, checksum }, { signal }) {
    const hash = createHash(checksum);
    try {
      for await (const chunk of createReadStream(infile, { signal })) hash.update(chunk as Buffer);
    } catch (error) {
      throw new BrineError(
        codeOf(error) === 'ENOENT' ? `${infile} does not exist` : `Cannot read ${infile}: ${messageOf(error)}`,
      );
    }
    return hash.digest('hex');
  },
});

export const base64_b64encode = define({
  doc: 'Encode a text as base64, on one line.',
  example: 'hello',
  params: { instr: param(bytes, 'The text to encode.') },
  run: ({ instr }) => instr.toString('base64'),
});

export const base64_encodestring = define({
  doc: 'Encode a text as base64, in lines of 76 characters.',
  example: 'hello',
  params: { instr: param(bytes, 'The text to encode.') },
  run: ({ instr }) => instr.toString('base64').replace(/.{1,76}/g, '$&\n'),
});

export const base64_b64decode = define({
  doc: 'Decode base64. What is not UTF-8 is given as bytes.',
  example: 'aGVsbG8h',
  params: { instr: param(bytes, 'The base64 text.') },
  run({ instr }) {
    const encoded = instr.toString().replace(/[^A-Za-z0-9+/=]/g, '');
    if (encoded.length % 4 !== 0 && !encoded.endsWith('=='))
      throw new BrineError('The text is not base64: it is cut short, or lacks its padding.');
    const decoded = Buffer.from(encoded, 'base64');
    return isUtf8(decoded) ? decoded.toString() : decoded;
  },
});

export { base64_b64decode as base64_decodestring };

export const hmac_compute = define({
  doc: 'Give the HMAC-SHA256 of a text, in hexadecimal.',
  example: 'payload secret',
  params: signed,
  run: ({ string, shared_secret }) => createHmac('sha256', shared_secret).update(string).digest('hex'),
});

export const hmac_signature = define({
  doc: 'Tell whether challenge_hmac is the HMAC-SHA256 of a text, in base64.',
  example: 'payload secret "$SIGNATURE"',
  params: { ...signed, challenge_hmac: param(text, 'The signature to check, in base64.') },
  run: ({ string, shared_secret, challenge_hmac }) =>
    same(createHmac('sha256', shared_secret).update(string).digest(), Buffer.from(challenge_hmac, 'base64')),
});

export const github_signature = define({
  doc: "Tell whether challenge_hmac, such as sha256=..., is GitHub's signature of a text.",
  example: 'payload secret challenge_hmac="$SIGNATURE"',
  params: {
    ...signed,
    challenge_hmac: param(text, 'The signature to check, with `sha1=`, `sha256=` or `sha512=` in front.'),
  },
  run({ string, shared_secret, challenge_hmac }) {
    const [, algorithm, claimed] = /^(sha1|sha256|sha512)=(.*)$/.exec(challenge_hmac) ?? [];
    if (algorithm === undefined || claimed === undefined) return false;
    return same(Buffer.from(createHmac(algorithm, shared_secret).update(string).digest('hex')), Buffer.from(claimed));
  },
});

function same(a: Buffer, b: Buffer): boolean {
  return a.length === b.length && timingSafeEqual(a, b);
}
