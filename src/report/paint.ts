const STYLES = { error: '1;31', warning: '1;33', bold: '1', dim: '2', place: '36' };

export type Paint = (style: keyof typeof STYLES, text: string) => string;

/** Styles text for a terminal, or leaves it plain. */
export function painter(color: boolean): Paint {
  return (style, text) => (color ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text);
}
