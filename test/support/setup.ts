import fc from 'fast-check';

fc.configureGlobal({ seed: 20_100_901, numRuns: 100 });
