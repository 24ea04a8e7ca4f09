import type { InputPin, OutputPin } from '../../hal/buses/ports.ts';

/** The header's pins, by BCM number. */
export class EmulatedGpio {
  private readonly outputs = new Map<number, boolean>();
  private readonly inputs = new Map<number, () => boolean>();
  private readonly watchers = new Set<() => void>();
  onOutput = () => {};

  /** Undefined while nothing drives it. */
  level(bcm: number): boolean | undefined {
    return this.outputs.get(bcm);
  }

  /** Wires something to an input, or changes what it shows. */
  feed(bcm: number, level: () => boolean): void {
    this.inputs.set(bcm, level);
    for (const watcher of [...this.watchers]) watcher();
  }

  input(bcm: number): InputPin {
    const read = () => this.inputs.get(bcm)?.() ?? false;
    return {
      read,
      watch: (onChange) => {
        let last = read();
        const watcher = () => {
          if (read() === last) return;
          last = !last;
          onChange();
        };
        this.watchers.add(watcher);
        return () => this.watchers.delete(watcher);
      },
    };
  }

  output(bcm: number, high: boolean): OutputPin {
    if (this.inputs.has(bcm)) throw new Error(`GPIO ${bcm} is driven from outside, and was made an output`);
    const write = (level: boolean) => {
      this.outputs.set(bcm, level);
      this.onOutput();
    };
    write(high);
    return { write, read: () => this.outputs.get(bcm) === true };
  }
}
