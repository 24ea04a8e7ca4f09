import { type I2cChip, nack } from './i2c.ts';

const IODIR = 0x00;
const IOCON = 0x0a;
const GPIO = 0x12;
const OLAT = 0x14;
const REGISTERS = 0x16;
const SEQOP = 1 << 5;

/** An MCP23017 with its registers in pairs (BANK = 0), as it powers up. */
export class EmulatedMcp23017 implements I2cChip {
  private readonly registers = Buffer.alloc(REGISTERS).fill(0xff, IODIR, IODIR + 2);
  private pointer = 0;

  constructor(private readonly onChange: () => void) {}

  /** As after a dip in its supply: every pin is an input again. */
  reset(): void {
    this.registers.fill(0).fill(0xff, IODIR, IODIR + 2);
    this.onChange();
  }

  /** Undefined while the pin is an input. */
  level(pin: number): boolean | undefined {
    const bit = (register: number) => ((this.registers.readUInt16LE(register) >> pin) & 1) === 1;
    return bit(IODIR) ? undefined : bit(OLAT);
  }

  write(bytes: Buffer): void {
    if (bytes[0] >= REGISTERS) throw nack();
    this.pointer = bytes[0];
    for (const byte of bytes.subarray(1)) {
      this.registers[this.storage()] = byte;
      this.advance();
      // The two ports change one byte apart.
      this.onChange();
    }
  }

  read(length: number): Buffer {
    return Buffer.from(
      Array.from({ length }, () => {
        const byte = this.registers[this.storage()];
        this.advance();
        return byte;
      }),
    );
  }

  private storage(): number {
    if (this.pointer === IOCON + 1) return IOCON;
    return (this.pointer & ~1) === GPIO ? this.pointer + OLAT - GPIO : this.pointer;
  }

  private advance(): void {
    this.pointer = this.registers[IOCON] & SEQOP ? this.pointer ^ 1 : (this.pointer + 1) % REGISTERS;
  }
}
