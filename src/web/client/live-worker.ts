// One event stream for all the dashboard's tabs. A browser opens only six connections to a server, so with a stream
// in each tab, a sixth tab would leave none for an abort.
import { followController, type Link } from './app/link.ts';

const tabs = new Set<MessagePort>();
let latest: Link | undefined;

addEventListener('connect', (event) => {
  const [tab] = (event as MessageEvent).ports;
  tabs.add(tab);
  tab.onmessage = () => tabs.delete(tab);
  if (latest) tab.postMessage(latest);
});

followController((link) => {
  latest = link;
  for (const tab of tabs) tab.postMessage(link);
});
