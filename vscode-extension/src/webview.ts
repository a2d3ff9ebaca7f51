/** A panel that holds one of the pages in `panel/`. */

import { randomUUID } from "node:crypto";

import * as vscode from "vscode";

/** No text of the user's is ever part of its HTML: the script makes text nodes of what it is sent. */
export function createWebview(
  extension: vscode.Uri,
  kind: string,
  title: string,
  script: string,
  column: vscode.ViewColumn,
): vscode.WebviewPanel {
  const files = vscode.Uri.joinPath(extension, "out/panel");
  const view = vscode.window.createWebviewPanel(kind, title, column, {
    enableScripts: true,
    enableForms: false,
    retainContextWhenHidden: true,
    localResourceRoots: [files],
  });
  const address = (name: string) => view.webview.asWebviewUri(vscode.Uri.joinPath(files, name)).toString();
  const nonce = randomUUID();
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; style-src ${view.webview.cspSource}; script-src 'nonce-${nonce}'`;
  view.webview.html = `<!DOCTYPE html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <link rel="stylesheet" href="${address("style.css")}">
    <title>${title}</title>
  </head>
  <body><script nonce="${nonce}" src="${address(script)}"></script></body>
</html>`;
  return view;
}

/** Never the panel's own column, where it would be hidden. One that has the file already is best. */
export function columnBeside(view: vscode.WebviewPanel, uri?: vscode.Uri): vscode.ViewColumn {
  const others = vscode.window.tabGroups.all.filter((group) => group.viewColumn !== view.viewColumn);
  const holding = others.find((group) =>
    group.tabs.some(({ input }) => input instanceof vscode.TabInputText && input.uri.toString() === uri?.toString()),
  );
  return (holding ?? others[0])?.viewColumn ?? vscode.ViewColumn.Beside;
}

export async function showBeside(view: vscode.WebviewPanel, { uri, range }: vscode.Location): Promise<void> {
  const editor = await vscode.window.showTextDocument(uri, { viewColumn: columnBeside(view, uri) });
  // With the cursor at its end, a long statement's start would be scrolled out of sight.
  editor.selection = new vscode.Selection(range.end, range.start);
  editor.revealRange(new vscode.Range(range.start, range.start), vscode.TextEditorRevealType.InCenterIfOutsideViewport);
}
