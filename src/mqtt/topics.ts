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
