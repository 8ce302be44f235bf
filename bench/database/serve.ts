import { Controller, Get } from '@nestjs/common';
import { cpuTime } from '../measure.js';
import { serveOnFastify } from '../processes.js';
import { Blog } from './blog.js';
import { CONTENDERS } from './contenders.js';

/** What the server has used since it started. */
export interface Used {
  readonly queries: number;
  readonly cpu: number;
}

const [name, url] = process.argv.slice(2);
const blog = new Blog(url);

@Controller()
class Counter {
  @Get('used')
  used(): Used {
    return { queries: blog.queries, cpu: cpuTime() };
  }
}

const metadata = CONTENDERS[name](blog);
await serveOnFastify({ ...metadata, controllers: [...metadata.controllers!, Counter] });
