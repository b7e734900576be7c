export { Service as Bridge } from '../service/service.ts';
