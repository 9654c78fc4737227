import { afterAll } from 'vitest';
import { cleanUp } from './home.ts';

afterAll(cleanUp);
