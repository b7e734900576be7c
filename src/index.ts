export { Failure, type FailureCode } from './support/failure.ts';
