// Each rotation signs the new certificate with the key of the one before it. So whoever trusts an earlier certificate
// can verify the current one, however many rotations it has missed.
import { X509Certificate } from 'node:crypto';

/** The certificates of a PEM text, in their order. */
export function parseChain(pem: string): X509Certificate[] {
  const blocks = pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
  return blocks.map((block) => new X509Certificate(block));
}

/** The first certificate of a chain and its predecessors, as far back as each has signed the one that succeeded it. */
export function verifiedPart(chain: readonly X509Certificate[]): X509Certificate[] {
  const verified = chain.slice(0, 1);
  for (const predecessor of chain.slice(1)) {
    if (!verified.at(-1)?.verify(predecessor.publicKey)) break;
    verified.push(predecessor);
  }
  return verified;
}

/** Whether the first certificate of the chain is a later successor of `trusted`. */
export function succeeds(chain: readonly X509Certificate[], trusted: string): boolean {
  const { raw } = new X509Certificate(trusted);
  return verifiedPart(chain).findIndex((certificate) => certificate.raw.equals(raw)) > 0;
}
