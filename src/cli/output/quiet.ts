export function render(): string {
  return '';
}
