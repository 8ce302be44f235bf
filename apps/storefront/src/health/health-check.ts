import { setToken } from 'nestjs-eventual';

export interface HealthCheck {
  name: string;
  /** Whether the shop is of no use without it, and not just the poorer. */
  essential: boolean;
  probe(signal: AbortSignal): Promise<unknown>;
}

/** Each module adds the checks for what it relies on; the health module knows none of them. */
export const HEALTH_CHECKS = setToken<HealthCheck>('health checks');
