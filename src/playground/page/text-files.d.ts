/** The build brings these files in as text. */

declare module "*.prism" {
  const text: string;
  export default text;
}

declare module "*.props" {
  const text: string;
  export default text;
}
