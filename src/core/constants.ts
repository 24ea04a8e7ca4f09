export const LIGHT_SPEED_M_PER_S = 299_792_458;
export const FREE_SPACE_IMPEDANCE_OHM = 376.730313412;
/** Every S-parameter in the program stands on this impedance. */
export const REFERENCE_OHM = 50;
