// The console is a web page that shows events, minions, keys, jobs and rules. It is an ordinary client of salt-api, so
// it can do nothing beyond its user's rights, and it shows what minions send only as text. This file starts it.
import { render, type VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { Api, type Session } from './api.ts';
import { Feed } from './feed.ts';
import { Connected } from './hooks.ts';
import { Login } from './pages/login.tsx';
import { applyTheme, Shell } from './shell.tsx';

/** The login is kept in the tab's own storage, so it survives a reload and ends with the tab. */
function storedSession(): Session | null {
  const token = sessionStorage.getItem('brine.token');
  const user = sessionStorage.getItem('brine.user');
  return token === null || user === null ? null : { token, user };
}

function LoggedIn({ session, onEnd }: { session: Session; onEnd: (notice?: string) => void }): VNode {
  const connection = useMemo(() => {
    const api = new Api(session.token, () => onEnd('Your login has expired.'));
    return { api, feed: new Feed(api) };
  }, [session]);
  useEffect(() => {
    connection.feed.follow();
    return () => connection.feed.stop();
  }, [connection]);
  const logOut = (): void => {
    connection.feed.stop();
    connection.api.logOut().then(
      () => onEnd(),
      () => onEnd('salt-api did not confirm the logout, so the token may last until it expires.'),
    );
  };
  return (
    <Connected.Provider value={connection}>
      <Shell user={session.user} onLogOut={logOut} />
    </Connected.Provider>
  );
}

function App(): VNode {
  const [session, setSession] = useState(storedSession);
  const [notice, setNotice] = useState<string>();
  const begin = (granted: Session): void => {
    sessionStorage.setItem('brine.token', granted.token);
    sessionStorage.setItem('brine.user', granted.user);
    setSession(granted);
  };
  const end = (reason?: string): void => {
    sessionStorage.removeItem('brine.token');
    setNotice(reason);
    setSession(null);
  };
  return session ? <LoggedIn session={session} onEnd={end} /> : <Login notice={notice} onLogIn={begin} />;
}

applyTheme();
const root = document.createElement('div');
document.body.append(root);
render(<App />, root);
