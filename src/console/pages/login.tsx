// The login page. It offers a choice of method only if `external_auth` has more than one.
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { logIn, loginMethods, type Session } from '../api.ts';
import { useAction } from '../hooks.ts';
import { Brand } from '../parts/icon.tsx';
import { Problem } from '../parts/layout.tsx';

export function Login({ notice, onLogIn }: { notice?: string; onLogIn: (session: Session) => void }): VNode {
  const [methods, setMethods] = useState<string[]>([]);
  const { run, isBusy, problem } = useAction();
  const first = useRef<HTMLInputElement>(null);
  useEffect(() => {
    document.title = 'Log in · Brine';
    first.current?.focus();
    // If this fails, logging in asks again and shows why.
    loginMethods().then(setMethods, () => undefined);
  }, []);

  async function submit(form: FormData): Promise<void> {
    const field = (name: string): string | undefined => form.getAll(name).find((value) => typeof value === 'string');
    const offered = await loginMethods();
    setMethods(offered);
    const eauth = field('eauth') ?? offered[0];
    if (eauth === undefined) throw new Error("Nobody can log in: the master's configuration has no external_auth.");
    onLogIn(await logIn({ username: field('username') ?? '', password: field('password') ?? '', eauth }));
  }

  return (
    <main class="login">
      <form
        class="card form"
        onSubmit={(event) => {
          event.preventDefault();
          const form = new FormData(event.currentTarget);
          run(() => submit(form));
        }}
      >
        <Brand />
        <h1>Log in to the console</h1>
        <Problem text={problem ?? notice} />
        <label>
          User
          <input ref={first} name="username" autocomplete="username" autocapitalize="none" required />
        </label>
        <label>
          Password
          <input name="password" type="password" autocomplete="current-password" required />
        </label>
        {methods.length > 1 && (
          <label>
            Method
            <select name="eauth">
              {methods.map((method) => (
                <option>{method}</option>
              ))}
            </select>
          </label>
        )}
        <button class="primary" aria-busy={isBusy}>
          Log in
        </button>
      </form>
    </main>
  );
}
