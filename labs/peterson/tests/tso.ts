import { enter, leave } from '../tso.js';
import { exclusionTest } from './exclusion.js';

export default exclusionTest(enter, leave);
