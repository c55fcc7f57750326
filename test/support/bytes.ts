export const hex = (text: string) => Buffer.from(text.replace(/\s/g, ""), "hex");
