// Describes a certificate in the fields of Salt's cert_info event. Their names and values are worded as in OpenSSL.
import * as x509 from '@peculiar/x509';
import type { X509Certificate } from 'node:crypto';
import { type Dict, dict, int } from '../../data/values/value.ts';

const EXTENSIONS: Record<string, string> = {
  '2.5.29.14': 'subjectKeyIdentifier',
  '2.5.29.15': 'keyUsage',
  '2.5.29.17': 'subjectAltName',
  '2.5.29.18': 'issuerAltName',
  '2.5.29.19': 'basicConstraints',
  '2.5.29.30': 'nameConstraints',
  '2.5.29.31': 'crlDistributionPoints',
  '2.5.29.32': 'certificatePolicies',
  '2.5.29.35': 'authorityKeyIdentifier',
  '2.5.29.37': 'extendedKeyUsage',
  '1.3.6.1.5.5.7.1.1': 'authorityInfoAccess',
  '1.3.6.1.4.1.11129.2.4.2': 'ct_precert_scts',
};
/** The key usages, in the order of their bits. */
const KEY_USAGES = [
  'Digital Signature',
  'Non Repudiation',
  'Key Encipherment',
  'Data Encipherment',
  'Key Agreement',
  'Certificate Sign',
  'CRL Sign',
  'Encipher Only',
  'Decipher Only',
];
const PURPOSES: Record<string, string> = {
  '1.3.6.1.5.5.7.3.1': 'TLS Web Server Authentication',
  '1.3.6.1.5.5.7.3.2': 'TLS Web Client Authentication',
  '1.3.6.1.5.5.7.3.3': 'Code Signing',
  '1.3.6.1.5.5.7.3.4': 'E-mail Protection',
  '1.3.6.1.5.5.7.3.8': 'Time Stamping',
  '1.3.6.1.5.5.7.3.9': 'OCSP Signing',
};

const withColons = (hex: string): string => hex.toUpperCase().replace(/..(?=.)/g, '$&:');

function extensionText(extension: x509.Extension, certificate: X509Certificate): string {
  if (extension instanceof x509.SubjectAlternativeNameExtension) return certificate.subjectAltName ?? '';
  if (extension instanceof x509.AuthorityInfoAccessExtension) return certificate.infoAccess ?? '';
  if (extension instanceof x509.SubjectKeyIdentifierExtension) return withColons(extension.keyId);
  if (extension instanceof x509.AuthorityKeyIdentifierExtension) return withColons(extension.keyId ?? '');
  if (extension instanceof x509.BasicConstraintsExtension) {
    const { ca, pathLength } = extension;
    return `CA:${ca ? 'TRUE' : 'FALSE'}${pathLength === undefined ? '' : `, pathlen:${pathLength}`}`;
  }
  if (extension instanceof x509.KeyUsagesExtension)
    return KEY_USAGES.filter((_, bit) => extension.usages & (1 << bit)).join(', ');
  if (extension instanceof x509.ExtendedKeyUsageExtension)
    return extension.usages.map((id) => PURPOSES[String(id)] ?? id).join(', ');
  return withColons(Buffer.from(extension.value).toString('hex'));
}

function signatureName({ name = '', hash }: { name?: string; hash?: { name?: string } }): string {
  const digest = hash?.name?.replace('-', '') ?? '';
  if (name === 'RSASSA-PKCS1-v1_5') return `${digest.toLowerCase()}WithRSAEncryption`;
  if (name === 'ECDSA') return `ecdsa-with-${digest}`;
  return name === 'RSA-PSS' ? 'rsassaPss' : name.toUpperCase();
}

function nameFields(field: string, lines = ''): Record<string, string | Dict> {
  const parts = Array.from(
    lines.matchAll(/([\w.]+)=((?:\\.|[^\n+\\])*?)(?:\n| \+ |$)/g),
    ([, key = '', value = '']) => {
      return [key, value.replace(/\\(.)/g, '$1')] as const;
    },
  );
  return { [field]: parts.map(([key, value]) => `${key}="${value}"`).join(), [`${field}_dict`]: new Map(parts) };
}

function dateFields(field: string, date: Date): Record<string, string> {
  const written = `${date.toISOString().slice(0, 19).replace('T', ' ')}Z`;
  return { [`${field}_raw`]: written.replace(/[-: ]/g, ''), [field]: written };
}

/** Exposes the certificate's version, which the library shows only to subclasses. */
class Parsed extends x509.X509Certificate {
  get version(): number {
    return this.asn.tbsCertificate.version;
  }
}

export function describeCertificate(path: string, certificate: X509Certificate, nowMs: number): Dict {
  const parsed = new Parsed(certificate.raw);
  return dict({
    cert_path: path,
    ...nameFields('issuer', certificate.issuer),
    ...dateFields('notAfter', parsed.notAfter),
    ...dateFields('notBefore', parsed.notBefore),
    serial_number: int(BigInt(`0x${parsed.serialNumber}`)),
    signature_algorithm: signatureName(parsed.signatureAlgorithm),
    ...nameFields('subject', certificate.subject),
    version: parsed.version,
    extensions: parsed.extensions.map((extension) => ({
      ext_name: EXTENSIONS[extension.type] ?? 'UNDEF',
      ext_data: extensionText(extension, certificate),
    })),
    has_expired: parsed.notAfter.getTime() < nowMs,
  });
}
