import { promisify } from 'node:util';
import { linuxInput, linuxOutput } from './linux-gpio.ts';
import { serialLink, tcpLink } from './linux-links.ts';
import { loadNative, requireAccess } from './native.ts';
import type { I2cPort, Ports, SpiPort } from './ports.ts';

interface I2cPackage {
  openPromisified(bus: number): Promise<{
    i2cWrite(address: number, length: number, bytes: Buffer): Promise<{ bytesWritten: number }>;
    i2cRead(address: number, length: number, bytes: Buffer): Promise<{ bytesRead: number }>;
    close(): Promise<void>;
  }>;
}

type Done = (error: Error | null) => void;

interface SpiPackage {
  openSync(
    bus: number,
    chipSelect: number,
    options: { mode: number; maxSpeedHz: number },
  ): { transfer(message: { sendBuffer: Buffer; byteLength: number }[], done: Done): void; close(done: Done): void };
}

const enable = (name: string) =>
  `Enable ${name} with \`sudo raspi-config nonint do_${name.toLowerCase()} 0\` and reboot.`;

async function openI2c(number: number): Promise<I2cPort> {
  const library = await loadNative<I2cPackage>('i2c-bus');
  // i2c-bus opens a bus that does not exist without complaint.
  requireAccess(`/dev/i2c-${number}`, 'i2c', enable('I2C'));
  const bus = await library.openPromisified(number);
  return {
    async write(address, bytes) {
      const { bytesWritten } = await bus.i2cWrite(address, bytes.length, bytes);
      if (bytesWritten !== bytes.length) throw new Error('the write was cut short');
    },
    async read(address, length) {
      const bytes = Buffer.alloc(length);
      const { bytesRead } = await bus.i2cRead(address, length, bytes);
      if (bytesRead !== length) throw new Error('the read was cut short');
      return bytes;
    },
    close: () => bus.close(),
  };
}

async function openSpi(bus: number, chipSelect: number): Promise<SpiPort> {
  const library = await loadNative<SpiPackage>('spi-device');
  requireAccess(`/dev/spidev${bus}.${chipSelect}`, 'spi', enable('SPI'));
  const device = library.openSync(bus, chipSelect, { mode: 0, maxSpeedHz: 1e6 });
  const transfer = promisify(device.transfer.bind(device));
  return {
    write: (bytes) => transfer([{ sendBuffer: bytes, byteLength: bytes.length }]),
    close: promisify(device.close.bind(device)),
  };
}

/** The wires of a Raspberry Pi. A native package is loaded only when its kind of port is opened. */
export const linuxPorts: Ports = {
  i2c: openI2c,
  spi: openSpi,
  input: linuxInput,
  output: linuxOutput,
  tcp: tcpLink,
  serial: serialLink,
};
