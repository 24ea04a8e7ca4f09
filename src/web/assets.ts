import { readFile } from 'node:fs/promises';
import { ZcorrError } from '../core/errors.ts';
import { packagePath } from '../formats/io/package-info.ts';

/** One of the bundles that the build makes from `client/`. */
export async function readAsset(name: string): Promise<string> {
  const path = packagePath('dist', 'web', name);
  try {
    return await readFile(path, 'utf8');
  } catch {
    throw new ZcorrError('not-built', `${path} cannot be read. Run \`npm run build\`, or install zcorr again.`);
  }
}

/** Inline, so that no page ever asks for /favicon.ico. */
const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 2 2'%3E%3Cpath fill='%230072b2' " +
  "d='M0 0h2v2H0z'/%3E%3Cpath fill='%23fde725' d='M0 0h1v2h1V1H0z'/%3E%3C/svg%3E";

/** The start of a page, up to its body. Nothing that a user wrote goes in here. */
export function pageHead(title: string, head: string): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
${head}
<link rel="icon" href="${ICON}">
</head>
<body>
<noscript>This page draws its plots with JavaScript. Allow scripts for it.</noscript>
`;
}
