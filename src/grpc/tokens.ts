export { hasTokens } from '../access/settings';
