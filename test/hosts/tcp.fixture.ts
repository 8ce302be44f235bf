import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { ClientProxyFactory, Transport } from '@nestjs/microservices';
import { firstValueFrom } from 'rxjs';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';

/** Nest takes port 0 for its default port, so a free one is found first. */
export async function tcpOptions() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return { transport: Transport.TCP, options: { host: '127.0.0.1', port } } as const;
}

export function tcpClient(options: Awaited<ReturnType<typeof tcpOptions>>) {
  const client = ClientProxyFactory.create(options);
  closeAfterTest({ close: async () => void client.close() });
  const send = (pattern: string, data: unknown) => firstValueFrom(client.send(pattern, data));
  return { client, send };
}
