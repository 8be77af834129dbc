import { visible } from '../wording.js';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** One line of text for XML or HTML, between tags or in a double-quoted attribute. */
export function escapeMarkup(text: string): string {
  return visible(text).replace(/[&<>"]/g, (char) => ENTITIES[char] as string);
}
