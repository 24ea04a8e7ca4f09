import { accessSync, constants } from 'node:fs';
import { causeOf, DeviceError, systemCode } from './device-error.ts';

/** Loads an optional package. The name is a variable, so that the project builds where the package is absent. */
export async function loadNative<Module>(name: string): Promise<Module> {
  try {
    return (await import(name)).default;
  } catch (error) {
    const absent = systemCode(error) === 'ERR_MODULE_NOT_FOUND';
    throw new DeviceError(
      'package-missing',
      `This board needs the package ${name}, which ${absent ? 'is not installed' : `does not load (${causeOf(error).split('\n')[0]})`}`,
      'Install build-essential and python3, then install zcorr again with its optional dependencies.',
    );
  }
}

/** Tells an interface that is switched off from one that this user may not touch. */
export function requireAccess(path: string, group: string, ifAbsent: string): void {
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
  } catch (error) {
    if (systemCode(error) === 'ENOENT') throw new DeviceError('bus-missing', `${path} does not exist`, ifAbsent);
    throw new DeviceError(
      'bus-forbidden',
      `${path} may not be opened (${systemCode(error)})`,
      `Join its group with \`sudo usermod -aG ${group} $USER\`, then log in again.`,
    );
  }
}
