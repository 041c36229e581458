export default {
  base: './',
  logLevel: 'warn',
  build: {
    outDir: '../../dist/daemon/web',
    emptyOutDir: true,
    modulePreload: false,
    license: { fileName: 'licences.md' },
    rollupOptions: {
      output: { entryFileNames: 'page.js', assetFileNames: 'page[extname]' },
      // The page shares modules that import the CSV reader, but never calls it. Loading it would need Node's Buffer.
      treeshake: { moduleSideEffects: (id) => !id.includes('/csv-parse/') },
    },
  },
};
