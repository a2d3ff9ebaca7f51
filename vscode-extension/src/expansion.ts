/** Shows a statement written out, in a read-only document that follows edits. */

import path from "node:path";

import * as vscode from "vscode";
import type { Position } from "vscode-languageclient";

import { whenEditsSettle } from "./edits";
import type { Server } from "./server";

const SCHEME = "cdl-expansion";

/** Without an offset, the whole file. */
interface Source {
  document: vscode.TextDocument;
  offset?: number;
}

export class Expansions implements vscode.TextDocumentContentProvider, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.changed.event;
  /** By the URI of the expansion, of which a rule file has one. */
  private readonly sources = new Map<string, Source>();
  private readonly subscriptions: vscode.Disposable;

  constructor(private readonly server: Server) {
    this.subscriptions = vscode.Disposable.from(
      this.changed,
      vscode.workspace.registerTextDocumentContentProvider(SCHEME, this),
      vscode.workspace.onDidChangeTextDocument((change) => {
        this.follow(change);
      }),
      vscode.workspace.onDidCloseTextDocument((document) => this.sources.delete(document.uri.toString())),
      whenEditsSettle(server, () => {
        for (const address of this.sources.keys()) {
          this.changed.fire(vscode.Uri.parse(address));
        }
      }),
    );
  }

  async show(address: string, position?: Position | null): Promise<void> {
    const document = await vscode.workspace.openTextDocument(vscode.Uri.parse(address));
    const offset = position ? document.offsetAt(new vscode.Position(position.line, position.character)) : undefined;
    const uri = expansionOf(document);
    this.sources.set(uri.toString(), { document, offset });
    this.changed.fire(uri);
    await vscode.window.showTextDocument(uri, { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true });
  }

  async provideTextDocumentContent(uri: vscode.Uri): Promise<string> {
    const source = this.sources.get(uri.toString());
    const place = source?.offset === undefined ? undefined : source.document.positionAt(source.offset);
    const position = place && { line: place.line, character: place.character };
    const found =
      source && (await this.server.ask("cdl-ls/expansion", { uri: source.document.uri.toString(), position }));
    return found?.text ?? "-- There is nothing to show. Click the lens above a statement to see it written out.\n";
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private follow({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    const source = this.sources.get(expansionOf(document).toString());
    for (const { rangeOffset, rangeLength, text } of contentChanges) {
      if (source?.offset !== undefined && rangeOffset <= source.offset) {
        const isBefore = rangeOffset + rangeLength <= source.offset;
        source.offset = isBefore ? source.offset + text.length - rangeLength : rangeOffset;
      }
    }
  }
}

/** The name gives it a language of its own, so that it is coloured as CDL but is not checked as more rules. */
function expansionOf({ uri }: vscode.TextDocument): vscode.Uri {
  const name = `${path.posix.basename(uri.path)} (expanded)`;
  return vscode.Uri.from({ scheme: SCHEME, path: name, query: uri.toString() });
}
