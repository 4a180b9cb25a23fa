// The names of the page's own files.

/** The build puts it in. */
declare const PAGE_VERSION: string;

/** A file has the page's version in its name, so that it can be cached for good. */
export function versioned(name: string): string {
  return `${PAGE_VERSION}-${name}`;
}
