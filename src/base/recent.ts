/** The last few items, oldest first. */
export class Recent<T> {
  readonly items: T[] = [];

  constructor(private readonly capacity: number) {}

  add(item: T): void {
    if (this.items.push(item) > this.capacity) this.items.shift();
  }

  clear(): void {
    this.items.length = 0;
  }
}
