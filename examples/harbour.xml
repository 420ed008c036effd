<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE ead PUBLIC "+//ISBN 1-931666-00-8//DTD ead.dtd (Encoded Archival Description (EAD) Version 2002)//EN" "ead.dtd">
<!-- A finding aid for an invented collection, with some of the usual faults. -->
<ead>
  <eadheader>
    <eadid identifier="MS 12">harbour</eadid>
    <filedesc><titlestmt><titleproper>Guide to the Harbour Board records</titleproper></titlestmt></filedesc>
  </eadheader>
  <archdesc level="collection">
    <did>
      <unittitle>Harbour Board records, <unitdate>1850-1932 (bulk 1880-1910)</unitdate></unittitle>
      <origination><corpname>Harbour Board</corpname></origination>
      <physdesc><extent>ca. 2 lin. ft.</extent></physdesc>
    </did>
    <scopecontent>
      <p>Minutes of the Board, and the log of its cutter, the <emph render="italic">Petrel</emph>.</p>
      <p audience="internal">The donor asks not to be named.</p>
    </scopecontent>
    <controlaccess>
      <subject>Pilots and pilotage</subject>
      <subject>Lighthouses</subject>
    </controlaccess>
    <dsc>
      <c level="series">
        <did><unittitle>Minutes</unittitle><unitdate normal="1850/1932">1850-1932</unitdate></did>
        <c>
          <did>
            <container>1</container>
            <unittitle>Letters from the <corpname>Lighthouse Trust</corpname></unittitle>
            <unitdate>circa 1885</unitdate>
            <note><p>Stained by water.</p></note>
          </did>
        </c>
        <c level="file">
          <did><container type="box" label="Text">2</container><unittitle>Log</unittitle><unitdate>1890s</unitdate></did>
        </c>
      </c>
    </dsc>
  </archdesc>
</ead>
