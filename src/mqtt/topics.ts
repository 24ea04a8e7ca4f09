import { ZcorrError } from '../core/errors.ts';

export const ROOT = 'zcorr/v1';

/** One level of a topic, and a safe name for a folder. */
export const isControllerId = (id: string) => /^\w[\w.-]{0,63}$/.test(id);

export function checkControllerId(id: string): string {
  if (isControllerId(id)) return id;
  throw new ZcorrError(
    'bad-id',
    `${JSON.stringify(id)} cannot be a controller's id. Use up to 64 letters, digits, underscores, dots and dashes, ` +
      'beginning with a letter or digit.',
  );
}

export const topicOf = (id: string, leaf: string) => `${ROOT}/${id}/${leaf}`;

export function parseTopic(topic: string): { id: string; leaf: string } {
  const [id, ...leaf] = topic.slice(ROOT.length + 1).split('/');
  return { id, leaf: leaf.join('/') };
}

/** A number that is not known is left out, where JSON would make it null. */
export const toPayload = (value: unknown) =>
  JSON.stringify(value, (_, item) => (typeof item === 'number' && !Number.isFinite(item) ? undefined : item));

/** Undefined for anything but a JSON object: whoever may publish on a topic may publish anything. */
export function parseObject(payload: Buffer): Record<string, unknown> | undefined {
  try {
    const value = JSON.parse(payload.toString('utf8').replace(/^\uFEFF/, ''));
    return typeof value === 'object' && value !== null && !Array.isArray(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
