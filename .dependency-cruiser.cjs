/** Imports point one way: bin → boards → sim → src → hal, and cli → mqtt, web → run → formats → core. */
const project = '^(bin|boards|hal|sim|src|test|scripts)/';
const only = (name, from, allowed) => ({
  name,
  severity: 'error',
  from: { path: from },
  to: { path: project, pathNot: allowed },
});

module.exports = {
  forbidden: [
    only('boards', '^boards/', '^(boards|sim|src|hal)/'),
    only('sim', '^sim/', '^(sim|hal|src/core|src/formats)/'),
    only('src', '^src/', '^(src|hal)/'),
    only('mqtt', '^src/mqtt/', '^(src/(mqtt|run|formats|core)|hal)/'),
    only('web', '^src/web/', '^(src/(web|run|formats|core)|hal)/'),
    only('run', '^src/run/', '^(src/(run|formats|core)|hal)/'),
    only('formats', '^src/formats/', '^(src/(formats|core)|hal)/'),
    only('core', '^src/core/', '^src/core/'),
    only('hal', '^hal/', '^hal/'),
    {
      name: 'src-takes-only-interfaces-from-hal',
      severity: 'error',
      from: { path: '^src/' },
      to: { path: '^hal/', dependencyTypesNot: ['type-only'] },
    },
    { name: 'src-knows-no-driver', severity: 'error', from: { path: '^src/' }, to: { path: '^hal/(drivers|buses)/' } },
    { name: 'emulators-know-no-driver', severity: 'error', from: { path: '^sim/' }, to: { path: '^hal/drivers/' } },
    { name: 'core-does-no-io', severity: 'error', from: { path: '^src/core/' }, to: { dependencyTypes: ['core'] } },
    {
      name: 'no-cycles',
      severity: 'error',
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
    { name: 'resolvable', severity: 'error', from: {}, to: { path: '^\\.', couldNotResolve: true } },
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
};
