// Makes the TLS certificate that the master's server shows.
import { PemConverter, SubjectAlternativeNameExtension, X509CertificateGenerator } from '@peculiar/x509';
import { createPrivateKey, randomBytes, webcrypto, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

/** A certificate and its private key, both in PEM. */
export interface CertifiedKey {
  readonly certificate: string;
  readonly key: string;
}

/**
 * Makes a certificate and its key. The certificate is signed by its `predecessor`, or else by itself. Minions pin it,
 * so it is made valid for all time, whatever their clocks say.
 */
export async function createCertificate(names = ['brine'], predecessor?: CertifiedKey): Promise<CertifiedKey> {
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  // TLS libraries take a certificate that has its issuer's name for self-signed, and look no further.
  const subject = predecessor ? `CN=brine ${randomBytes(8).toString('hex')}` : 'CN=brine';
  const made = await X509CertificateGenerator.create(
    {
      subject,
      issuer: predecessor ? new X509Certificate(predecessor.certificate).subject : subject,
      notBefore: new Date(0),
      notAfter: new Date('9999-12-31T23:59:59Z'),
      signingAlgorithm: ALGORITHM,
      publicKey: keys.publicKey,
      signingKey: predecessor ? await signingKeyOf(predecessor.key) : keys.privateKey,
      extensions: [
        new SubjectAlternativeNameExtension(names.map((value) => ({ type: isIP(value) ? 'ip' : 'dns', value }))),
      ],
    },
    webcrypto,
  );
  const key = PemConverter.encode(await webcrypto.subtle.exportKey('pkcs8', keys.privateKey), 'PRIVATE KEY');
  return { certificate: `${made.toString('pem')}\n`, key: `${key}\n` };
}

function signingKeyOf(pem: string): Promise<webcrypto.CryptoKey> {
  const der = createPrivateKey(pem).export({ type: 'pkcs8', format: 'der' });
  return webcrypto.subtle.importKey('pkcs8', der, ALGORITHM, false, ['sign']);
}
