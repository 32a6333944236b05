import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

/** Which layers each layer may import. No service imports another, and rules import only rules. */
const LAYERS = {
  rules: ['rules'],
  page: ['rules'],
  adapter: ['rules', 'adapter'],
  platform: ['rules', 'adapter', 'platform'],
  service: ['rules', 'adapter', 'platform'],
  app: ['rules', 'adapter', 'platform', 'service'],
};

const UNTYPED = ['**/*.test.ts', '**/testing/**', 'test/**', '**/*.mjs'];

export default defineConfig(
  { ignores: ['dist', '.nx', '.clicklog*'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ['**/*.ts', '**/*.tsx'],
    ignores: UNTYPED,
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      // An adapter on a synchronous library still implements an asynchronous port.
      '@typescript-eslint/require-await': 'off',
    },
  },
  { files: ['**/*.mjs'], languageOptions: { globals: { process: 'readonly', console: 'readonly', URL: 'readonly' } } },
  {
    files: ['libs/**/*.{ts,tsx}', 'services/**/*.ts'],
    plugins: { '@nx': nx },
    rules: {
      '@nx/enforce-module-boundaries': [
        'error',
        {
          checkDynamicDependenciesExceptions: ['@clicklog/.*'],
          depConstraints: Object.entries(LAYERS).map(([layer, allowed]) => ({
            sourceTag: `layer:${layer}`,
            onlyDependOnLibsWithTags: allowed.map((name) => `layer:${name}`),
            bannedExternalImports: ['rules', 'adapter'].includes(layer) ? ['@nestjs/*'] : [],
          })),
        },
      ],
    },
  },
);
