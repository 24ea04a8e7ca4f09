export interface I2cPort {
  write(address: number, bytes: Buffer): Promise<void>;
  read(address: number, length: number): Promise<Buffer>;
  close(): Promise<void>;
}

export interface SpiPort {
  /** One transfer, with the chip selected for all of it. */
  write(bytes: Buffer): Promise<void>;
  close(): Promise<void>;
}

export interface InputPin {
  read(): boolean;
  /** Calls back when the level changes or can no longer be read. Returns the function that ends the watch. */
  watch(onChange: () => void): () => void;
}

export interface OutputPin {
  write(high: boolean): void;
  read(): boolean;
}

/** A stream of bytes to a device. A write that fails ends in the listener's `closed`. */
export interface Link {
  write(bytes: Buffer): void;
  close(): Promise<void>;
}

export interface LinkListener {
  data(bytes: Buffer): void;
  closed(cause: string): void;
}

/** The wires of the controller. Drivers stand on this side of it, and Linux or the emulated devices on the other. */
export interface Ports {
  i2c(bus: number): Promise<I2cPort>;
  spi(bus: number, chipSelect: number): Promise<SpiPort>;
  input(bcm: number): Promise<InputPin>;
  output(bcm: number, high: boolean): Promise<OutputPin>;
  tcp(host: string, port: number, listener: LinkListener, signal: AbortSignal): Promise<Link>;
  serial(path: string, baudRate: number, listener: LinkListener): Promise<Link>;
}
