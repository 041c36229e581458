export default {
  base: './',
  logLevel: 'warn',
  build: {
    outDir: '../../dist/daemon/web',
    emptyOutDir: true,
    modulePreload: false,
    license: { fileName: 'licences.md' },
    rollupOptions: { output: { entryFileNames: 'page.js', assetFileNames: 'page[extname]' } },
  },
};
