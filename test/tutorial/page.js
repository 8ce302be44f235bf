// Reads a page of the manual as the steps that its reader takes.
//
//   ts        a whole file, whose path is the comment on its first line
//   sh        commands, one a line, that must succeed
//   console   commands after "$ ", each followed by all that it prints
//   text      after "<!-- log -->", all that the server has printed since the last command began;
//             after "<!-- log after Ctrl-C -->", all that it prints as it stops
import { readFileSync } from 'node:fs';

const FENCE = /^(?:<!-- (?<note>[^\n]+) -->\n+)?```(?<language>\w*)\n(?<code>[^]*?)^```$/gm;

export function fences(page) {
  const text = readFileSync(page, 'utf8');
  return [...text.matchAll(FENCE)].map(({ groups, index }) => ({
    ...groups,
    where: `${page}:${text.slice(0, index).split('\n').length}`,
  }));
}

/** A fence that is no step is an error, so that a page cannot show what nothing has checked. */
export function steps({ note, language, code, where }) {
  const path = /^\/\/ (\S+\.ts)\n/.exec(code)?.[1];
  if (language === 'ts' && path) return [{ kind: 'file', where, path, code }];
  if (language === 'sh') {
    const commands = code.trim().split('\n');
    return commands.map((command) => ({ kind: 'command', where, command }));
  }
  if (language === 'console' && code.startsWith('$ ')) {
    const [, ...parts] = code.split(/^\$ (.+)\n/m);
    return parts.flatMap((command, at) =>
      at % 2 === 0 ? [{ kind: 'command', where, command, shown: parts[at + 1] }] : [],
    );
  }
  if (note === 'log') return [{ kind: 'log', where, shown: code }];
  if (note === 'log after Ctrl-C') return [{ kind: 'stop', where, shown: code }];
  throw new Error(`${where}: this fence is no file, command or log.`);
}

/** Leaves out what differs from one run to the next: timestamps, process ids and times. */
function steady(output) {
  return output
    .split('\n')
    .map((line) => line.replace(/^\[Nest\] \d+ +- .*?\d:\d\d:\d\d(\s[AP]M)? | \+\d+ms$/g, ''))
    .map((line) => line.replace(/[\d.]+ m?s\b/g, 'N ms').trim())
    .filter(Boolean);
}

/** `…` stands for any lines where it is alone on its line, and otherwise for any text in the line. */
export function shows(shown, printed) {
  const escape = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const lines = steady(shown).map((line) =>
    line === '…' ? '(.*\\n)*' : `${line.split('…').map(escape).join('.*')}\\n`,
  );
  return new RegExp(`^${lines.join('')}$`).test([...steady(printed), ''].join('\n'));
}
