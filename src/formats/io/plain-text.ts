/** A user's text with nothing in it that could end a line. */
export const oneLine = (text: string) => text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');

/** A CSV cell that a spreadsheet shows as text, and never runs as a formula. */
export function csvCell(text: string): string {
  const inert = oneLine(text).replace(/^(?=\s*[=+@'-])/, "'");
  return /[",;]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
