#!/usr/bin/env node
import { main } from '../src/cli/main.ts';

await main(process.argv.slice(2), async (request) => (await import('../boards/load.ts')).loadBoard(request));
