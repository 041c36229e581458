import 'uplot/dist/uPlot.min.css';
import './style.css';
import { type JSX, render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { timeOf } from '../reports/numbers.js';
import { setToken, useConnection } from './connection.js';
import { Field, Form } from './parts/controls.js';
import { Board } from './views/board.js';
import { Campaign } from './views/campaign.js';
import { Campaigns } from './views/campaigns.js';
import { Curves } from './views/curves.js';
import { Design, Designs } from './views/designs.js';
import { Fleet } from './views/fleet.js';
import { Overlay } from './views/overlay.js';
import { RunView } from './views/run.js';
import { Runs } from './views/runs.js';
import { Schedules } from './views/schedules.js';

const TABS = ['fleet', 'campaigns', 'runs', 'curves', 'designs', 'schedules'];

function viewOf(tab: string, id: string): JSX.Element {
  if (tab === 'campaigns') return id ? <Campaign id={Number(id)} /> : <Campaigns />;
  if (tab === 'runs' && id.includes(',')) return <Overlay ids={id.split(',').map(Number)} />;
  if (tab === 'runs') return id ? <RunView id={Number(id)} /> : <Runs />;
  if (tab === 'curves') return <Curves />;
  if (tab === 'designs') return id ? <Design id={id} /> : <Designs />;
  if (tab === 'schedules') return <Schedules />;
  return id ? <Board id={id} /> : <Fleet />;
}

function Page(): JSX.Element {
  const [hash, setHash] = useState(location.hash);
  const { state, heardAt, failure } = useConnection();
  useEffect(() => addEventListener('hashchange', () => setHash(location.hash)), []);
  const [, tab = 'fleet', id = ''] = hash.split('/').map(decodeURIComponent);
  return (
    <>
      <header>
        <b>bistd</b>
        <nav>
          {TABS.map((name) => (
            <a key={name} href={`#/${name}`} aria-current={name === tab ? 'page' : undefined}>
              {name}
            </a>
          ))}
        </nav>
        <span class={`link ${state}`} role="status">
          {state}
        </span>
      </header>
      {state === 'lost' && (
        <p class="banner" role="alert">
          No connection to the daemon. {heardAt && `These figures are from ${timeOf(heardAt.toISOString())} UTC.`}
        </p>
      )}
      {state === 'live' && failure && (
        <p class="banner" role="alert">
          {failure}
        </p>
      )}
      {state === 'locked' && (
        <div class="banner">
          <Form action="Sign in" onSubmit={async ({ token }) => setToken(token)}>
            <Field label="This daemon needs a token" name="token" type="password" required />
          </Form>
        </div>
      )}
      <main key={hash} class={state === 'live' || state === 'connecting' ? '' : 'stale'}>
        {viewOf(tab, id)}
      </main>
    </>
  );
}

render(<Page />, document.body);
