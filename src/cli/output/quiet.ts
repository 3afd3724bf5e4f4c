// The quiet outputter prints nothing.
export function render(): string {
  return '';
}
