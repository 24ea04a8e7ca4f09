// The conformance check, on a running instrument: node check.js [URL]
import { checkDriver } from 'zcorr/hal';
import createDriver from './driver.js';

const driver = await createDriver({ url: process.argv[2] ?? 'http://127.0.0.1:5080' }, ['left', 'right']);
const frequencyHz = Float64Array.from({ length: 21 }, (_, k) => 990e6 + k * 1e6);
const findings = await checkDriver(driver, {
  elementCount: 2,
  sweep: { frequencyHz, powerDbm: 0, ifBandwidthHz: 1e3 },
});

for (const { rule, problem, remedy } of findings) console.log(`${rule}: ${problem}. ${remedy}`);
if (findings.length === 0) console.log('The driver passes.');
else process.exitCode = 1;
