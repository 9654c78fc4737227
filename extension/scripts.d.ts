/** crxjs builds such an import as a script of its own, and gives its path in the extension. */
declare module '*?script&iife' {
  const path: string;
  export default path;
}
