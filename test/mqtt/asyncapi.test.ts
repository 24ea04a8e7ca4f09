import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { asyncApiText } from '../../scripts/asyncapi.ts';
import { packagePath } from '../../src/formats/io/package-info.ts';
import { VERBS } from '../../src/service/operations.ts';

const read = (name: string) => readFileSync(packagePath('docs', name), 'utf8');

test('docs/asyncapi.json is current (to renew it: npx tsx scripts/asyncapi.ts)', () => {
  expect(JSON.parse(read('asyncapi.json'))).toEqual(JSON.parse(asyncApiText()));
});

test('every reference in it leads somewhere', () => {
  const text = asyncApiText();
  const document = JSON.parse(text);
  const paths = [...text.matchAll(/"\$ref": "#\/([^"]+)"/g)].map(([, path]) => path);
  expect(paths).toContain('components/schemas/Plan');
  expect(paths.filter((path) => !path.split('/').reduce((node, key) => node?.[key], document))).toEqual([]);
});

test('the manual has a row for every verb', () => {
  expect(VERBS.filter((verb) => !read('mqtt.md').includes(`\n| \`${verb}\` `))).toEqual([]);
});
