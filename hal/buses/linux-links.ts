import { once } from 'node:events';
import { connect } from 'node:net';
import type { Duplex } from 'node:stream';
import { causeOf, DeviceError, systemCode } from './device-error.ts';
import { loadNative, requireAccess } from './native.ts';
import type { Link, LinkListener } from './ports.ts';

interface SerialStream extends Duplex {
  open(done: (error: Error | null) => void): void;
  close(done: () => void): void;
}

interface SerialPackage {
  SerialPort: new (options: { path: string; baudRate: number; autoOpen: boolean }) => SerialStream;
}

function listen(stream: Duplex, listener: LinkListener): void {
  stream.on('data', (bytes: Buffer) => listener.data(bytes));
  stream.on('error', (error) => listener.closed(error.message));
  stream.on('close', () => listener.closed('the other end closed it'));
}

export async function tcpLink(host: string, port: number, listener: LinkListener, signal: AbortSignal): Promise<Link> {
  const socket = connect({ host, port, noDelay: true, keepAlive: true });
  try {
    await once(socket, 'connect', { signal });
  } catch (error) {
    socket.destroy();
    throw new DeviceError(
      'device-unreachable',
      `Nothing answers at ${host}:${port} (${systemCode(error) || causeOf(error)})`,
      "Check frontEnd.host and frontEnd.port, the cable, and that the analyser's SCPI server is running.",
    );
  }
  listen(socket, listener);
  return { write: (bytes) => void socket.write(bytes), close: async () => void socket.destroy() };
}

export async function serialLink(path: string, baudRate: number, listener: LinkListener): Promise<Link> {
  const { SerialPort } = await loadNative<SerialPackage>('serialport');
  requireAccess(path, 'dialout', 'Plug the device in, and put its name from /dev/serial/by-id in the board file.');
  const port = new SerialPort({ path, baudRate, autoOpen: false });
  const error = await new Promise<Error | null>((resolve) => port.open(resolve));
  if (error) {
    throw new DeviceError(
      'device-unreachable',
      `${path} does not open: ${error.message}`,
      'Close any other program that has the port, such as ModemManager, the Arduino IDE or another zcorr.',
    );
  }
  listen(port, listener);
  return { write: (bytes) => void port.write(bytes), close: () => new Promise((done) => port.close(() => done())) };
}
