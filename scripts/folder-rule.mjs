import { dirname, relative, resolve, sep } from 'node:path';

const SOURCE = resolve(import.meta.dirname, '../src');
const folderOf = (path) => relative(SOURCE, path).split(sep)[0];

/** An ESLint rule. Its option gives each folder of src/ the others that it may import. */
export const folderRule = {
  meta: { type: 'problem', schema: [{ type: 'object' }] },
  create(context) {
    const from = folderOf(context.filename);
    const allowed = context.options[0][from];

    function check(node, target) {
      if (typeof target !== 'string' || !target.startsWith('.')) return;
      const to = folderOf(resolve(dirname(context.filename), target));
      if (to === from || to === 'support' || allowed.includes(to)) return;
      context.report({ node, message: `src/${from} may not import from src/${to}.` });
    }
    if (!allowed)
      return { Program: (node) => context.report({ node, message: `Add src/${from} to the table of folders.` }) };
    return {
      'ImportDeclaration, ExportAllDeclaration, ExportNamedDeclaration, ImportExpression': (node) =>
        check(node, node.source?.value),
      'CallExpression[callee.name="require"]': (node) => check(node, node.arguments[0]?.value),
    };
  },
};
