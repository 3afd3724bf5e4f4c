// Each rotation signs the new certificate with the key of the one before it. So whoever trusts an earlier certificate
// can verify the current one, however many rotations it has missed.
import { X509Certificate } from 'node:crypto';

/** Gives the certificates of a PEM text, in their order. */
export function parseChain(pem: string): X509Certificate[] {
  const blocks = pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
  return blocks.map((block) => new X509Certificate(block));
}

/** Gives the start of a chain, up to the first certificate that did not sign the one before it. */
export function verifiedPart(chain: readonly X509Certificate[]): X509Certificate[] {
  const verified = chain.slice(0, 1);
  for (const predecessor of chain.slice(1)) {
    if (!verified.at(-1)?.verify(predecessor.publicKey)) break;
    verified.push(predecessor);
  }
  return verified;
}

/** Tells whether the first certificate of the chain succeeds `trusted`, directly or through others. */
export function succeeds(chain: readonly X509Certificate[], trusted: string): boolean {
  const { raw } = new X509Certificate(trusted);
  return verifiedPart(chain).findIndex((certificate) => certificate.raw.equals(raw)) > 0;
}
