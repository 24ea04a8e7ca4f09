import type { Link, LinkListener } from '../../hal/buses/ports.ts';

/** One client's conversation with a device. */
export interface Conversation {
  receive(bytes: Buffer): void;
  end?(): void;
}

/** An emulated device at the far end of a socket or a serial line. */
export interface StreamDevice {
  accept(send: (bytes: Buffer) => void): Conversation;
}

/** Calls `handle` with each line, however the bytes were split. */
export function byLines(handle: (line: string) => void): Conversation {
  let held = '';
  return {
    receive(bytes) {
      const lines = (held + bytes.toString('latin1')).split('\n');
      held = lines.pop() ?? '';
      for (const line of lines) handle(line.trim());
    },
  };
}

/** Joins a driver to an emulated device in memory. Like the devices, it serves one client, and drops the one before. */
export class Cable {
  /** What becomes of each reply on its way: the pieces that arrive. */
  tamper = (bytes: Buffer): Buffer[] => [bytes];
  plugged = true;
  private cut?: (cause?: string) => void;

  constructor(
    private readonly device: StreamDevice,
    readonly where: string,
  ) {}

  unplug(): void {
    this.plugged = false;
    this.cut?.('unplugged');
  }

  connect(listener: LinkListener): Link {
    this.cut?.('another client connected');
    let live = true;
    const cut = (cause?: string) => {
      if (!live) return;
      live = false;
      conversation.end?.();
      if (cause) listener.closed(cause);
    };
    // Never in the sender's own call, as on a real wire.
    const later = (deliver: () => void) => {
      Promise.resolve()
        .then(() => live && deliver())
        .catch((error) => cut(String(error)));
    };
    const conversation = this.device.accept((bytes) => {
      for (const piece of this.tamper(bytes)) later(() => listener.data(piece));
    });
    this.cut = cut;
    return { write: (bytes) => later(() => conversation.receive(bytes)), close: async () => later(cut) };
  }
}
