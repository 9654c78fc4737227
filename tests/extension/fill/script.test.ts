import { describe } from 'vitest';
import { describeFilling } from './script/filling.ts';
import { useBrowser } from './script/shared.ts';
import { describeSurveys } from './script/surveys.ts';
import { describeTypedLogins } from './script/typed-logins.ts';

useBrowser();

describe('filling', describeFilling);
describe('a typed login', describeTypedLogins);
describe('a survey', describeSurveys);
