import { param, refine, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { setHostname } from '../../system/hostname.ts';

export const mod_hostname = define({
  doc: "Change this machine's host name, now and after a reboot, and in /etc/hosts.",
  example: 'web1.example.org',
  params: {
    hostname: param(
      refine(text, 'a host name of up to 64 letters, digits, dots and hyphens', (value) =>
        /^\w[\w.-]{0,63}$/.test(value),
      ),
      'The new name.',
    ),
  },
  async run({ hostname }, { signal }) {
    await setHostname(hostname, signal);
    return true;
  },
});
