import type { Interlock } from '../bench.ts';
import type { InputPin, Ports } from '../buses/ports.ts';
import type { InterlockWiring } from '../wiring.ts';
import type { Device } from './device.ts';

/** Door contacts and emergency stops. One that cannot be read counts as open. */
export class GpioInterlock implements Interlock {
  readonly devices: Device[];
  private readonly contacts = new Map<InterlockWiring, InputPin>();
  private readonly listeners = new Set<(cause: string) => void>();

  constructor(wirings: InterlockWiring[], ports: Ports) {
    this.devices = wirings.map((wiring) => {
      let unwatch = () => {};
      return {
        name: wiring.name,
        open: async () => {
          const pin = await ports.input(wiring.gpio);
          this.contacts.set(wiring, pin);
          unwatch = pin.watch(() => {
            if (!this.isClosed(wiring)) for (const listener of [...this.listeners]) listener(wiring.name);
          });
          return `interlock on GPIO ${wiring.gpio}`;
        },
        close: async () => {
          unwatch();
          this.contacts.delete(wiring);
        },
      };
    });
  }

  openedBy(): string | undefined {
    return this.openContacts()[0];
  }

  openContacts(): string[] {
    return [...this.contacts.keys()].filter((wiring) => !this.isClosed(wiring)).map(({ name }) => name);
  }

  watch(onOpen: (cause: string) => void): () => void {
    this.listeners.add(onOpen);
    return () => this.listeners.delete(onOpen);
  }

  private isClosed(wiring: InterlockWiring): boolean {
    try {
      return this.contacts.get(wiring)?.read() === (wiring.safeLevel === 'high');
    } catch {
      return false;
    }
  }
}
