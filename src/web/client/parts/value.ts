/** A value that several views show, such as the marker's frequency. */
export class Value<T> {
  private readonly watchers = new Map<(value: T) => void, Node>();

  constructor(private current: T) {}

  get(): T {
    return this.current;
  }

  set(value: T): void {
    this.current = value;
    for (const [watcher, owner] of [...this.watchers]) {
      if (owner.isConnected) watcher(value);
      else this.watchers.delete(watcher);
    }
  }

  /** Calls back now, and at each change until `owner` has left the page. */
  watch(owner: Node, watcher: (value: T) => void): void {
    this.watchers.set(watcher, owner);
    watcher(this.current);
  }
}
