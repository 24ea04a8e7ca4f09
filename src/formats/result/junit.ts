export interface TestCase {
  name: string;
  outcome: 'pass' | 'fail' | 'undecided';
  message: string;
}

export interface TestSuite {
  name: string;
  cases: TestCase[];
}

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** XML 1.0 has no way to write most control characters, not even as entities. */
function escaped(text: string): string {
  return text.replace(/[&<>"]/g, (character) => ENTITIES[character]).replace(/[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu, '\uFFFD');
}

function counts(cases: TestCase[]): string {
  const count = (wanted: TestCase['outcome']) => cases.filter(({ outcome }) => outcome === wanted).length;
  return `tests="${cases.length}" failures="${count('fail')}" errors="0" skipped="${count('undecided')}"`;
}

/** JUnit has no third verdict, so an undecided case is a skipped one that says why. Each suite carries the properties. */
export function junitXml(suites: TestSuite[], properties: Record<string, string> = {}): string {
  const lines = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="zcorr" ${counts(suites.flatMap(({ cases }) => cases))}>`,
  ];
  const named = Object.entries(properties).map(
    ([name, value]) => `<property name="${name}" value="${escaped(value)}"/>`,
  );
  for (const suite of suites) {
    lines.push(`  <testsuite name="${escaped(suite.name)}" ${counts(suite.cases)}>`);
    if (named.length > 0) lines.push(`    <properties>${named.join('')}</properties>`);
    for (const { name, outcome, message } of suite.cases) {
      const text = escaped(message);
      const inner = {
        pass: `<system-out>${text}</system-out>`,
        fail: `<failure type="limit" message="${text}">${text}</failure>`,
        undecided: `<skipped message="undecided: ${text}"/>`,
      }[outcome];
      lines.push(`    <testcase classname="${escaped(suite.name)}" name="${escaped(name)}">${inner}</testcase>`);
    }
    lines.push('  </testsuite>');
  }
  return `${lines.join('\n')}\n</testsuites>\n`;
}
