// Reads and checks the TLS certificate that salt-api presents.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import fs from 'node:fs';
import tls from 'node:tls';
import type { ApiSettings } from '../config/api.ts';
import { BrineError, messageOf } from '../data/errors/errors.ts';

export function certificateFiles({ disable_ssl, ssl_crt, ssl_key, ssl_chain }: ApiSettings): string[] {
  return disable_ssl ? [] : [ssl_crt, ssl_key, ssl_chain].filter((file) => file !== null);
}

/** Throws unless the files can be read, and the key is the certificate's. */
export function readCertificate({ ssl_crt, ssl_key, ssl_chain }: ApiSettings): { cert: string; key: string } {
  const read = (...files: (string | null)[]): string =>
    files.flatMap((file) => (file === null ? [] : fs.readFileSync(file, 'utf8'))).join('\n');
  try {
    const pair = { cert: read(ssl_crt, ssl_chain), key: read(ssl_key) };
    // OpenSSL would accept an empty file, or a key of another kind, and then fail each handshake.
    if (!new X509Certificate(pair.cert).checkPrivateKey(createPrivateKey(pair.key)))
      throw new BrineError(`${ssl_key} is not the key of ${ssl_crt}`);
    tls.createSecureContext(pair);
    return pair;
  } catch (error) {
    throw new BrineError(`The ssl_crt and ssl_key of rest_cherrypy cannot be used: ${messageOf(error)}`);
  }
}
