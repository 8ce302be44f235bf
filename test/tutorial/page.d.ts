export interface Fence {
  where: string;
  language: string;
  code: string;
  note?: string;
}

export function fences(page: string): Fence[];
export function steps(fence: Fence): { kind: string; command?: string; shown?: string }[];
export function shows(shown: string, printed: string): boolean;
