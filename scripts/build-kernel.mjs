// Compiles the SIMD kernel into a TypeScript module that holds its bytes, so that the core needs no file access.
import { existsSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const folder = fileURLToPath(new URL('../src/core/estimators/correlation/', import.meta.url));
const source = 'assembly/products.ts';
const target = `${folder}kernel.generated.ts`;

async function compile() {
  const { default: asc } = await import('assemblyscript/asc');
  const flags = '-O3 --runtime stub --enable simd --importMemory --noAssert --outFile kernel.wasm'.split(' ');
  let binary;
  const { error, stderr } = await asc.main([source, '--baseDir', folder, ...flags], {
    writeFile: (_name, contents) => {
      binary = contents;
    },
  });
  if (error) throw new Error(`${source} does not compile:\n${stderr}`);
  return binary;
}

const changedAt = Math.max(...[folder + source, fileURLToPath(import.meta.url)].map((path) => statSync(path).mtimeMs));
if (!existsSync(target) || statSync(target).mtimeMs <= changedAt) {
  const bytes = (await compile()).join(',');
  const text = `// Built from ${source} by scripts/build-kernel.mjs.\nexport const KERNEL_BYTES = new Uint8Array([${bytes}]);\n`;
  writeFileSync(`${target}.${process.pid}`, text);
  renameSync(`${target}.${process.pid}`, target);
}
