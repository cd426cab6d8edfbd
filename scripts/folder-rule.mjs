import { dirname, relative, resolve, sep } from 'node:path';

const SOURCE = resolve(import.meta.dirname, '../src');
const folderOf = (path) => relative(SOURCE, path).split(sep)[0];

/** An ESLint rule. Its option gives each folder of src/ the others that it may import, and those for types alone. */
export const folderRule = {
  meta: { type: 'problem', schema: [{ type: 'object' }] },
  create(context) {
    const from = folderOf(context.filename);
    const allowed = context.options[0][from];

    function check(node, target, isType) {
      if (typeof target !== 'string' || !target.startsWith('.')) return;
      const to = folderOf(resolve(dirname(context.filename), target));
      if (to === from || allowed.uses.includes(to) || (isType && allowed.types?.includes(to))) return;
      context.report({
        node,
        message: `src/${from} may not import ${allowed.types?.includes(to) ? 'values ' : ''}from src/${to}.`,
      });
    }
    if (!allowed)
      return { Program: (node) => context.report({ node, message: `Add src/${from} to the table of folders.` }) };
    return {
      'ImportDeclaration, ExportAllDeclaration, ExportNamedDeclaration, ImportExpression': (node) =>
        check(node, node.source?.value, (node.importKind ?? node.exportKind) === 'type'),
      'CallExpression[callee.name="require"]': (node) => check(node, node.arguments[0]?.value, false),
    };
  },
};
